"""xlrd reads xls. fastexcel reads the values of xlsx and xlsb, and a survey adds what it leaves out."""
