"""xlsx, xls and xlsb. fastexcel reads the values, and a survey of each format adds what it leaves out."""
