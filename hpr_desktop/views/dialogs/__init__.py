"""Windows that open over or beside the main one."""
