"""Once a reading is chosen: does anything that it left unused contradict it?"""
