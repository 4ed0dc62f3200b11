' Only the user's Standard library can hold worksheet functions. They are put there for each run, and taken out again.

Function StandardLibrary()
    GlobalScope.BasicLibraries.loadLibrary("Standard")
    StandardLibrary = GlobalScope.BasicLibraries.getByName("Standard")
End Function

Sub OnStart()
    If StandardLibrary().hasByName("xlsrgm") Then StandardLibrary().removeByName("xlsrgm")
    StandardLibrary().insertByName("xlsrgm", Wrappers())
End Sub

Sub OnClose()
    If StandardLibrary().hasByName("xlsrgm") Then StandardLibrary().removeByName("xlsrgm")
    GlobalScope.BasicLibraries.storeLibraries()
End Sub
