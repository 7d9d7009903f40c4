"""The timeline's tables as each fleet's records, tonight or as they stood on an earlier day."""
