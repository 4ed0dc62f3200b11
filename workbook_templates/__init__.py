"""The shipped workbooks, and the code that builds them."""
