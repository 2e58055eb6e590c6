"""BACnet/IP. Importing its modules imports BAC0, which is heavy."""
