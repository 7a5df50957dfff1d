"""Reading tables as people save them, and writing reports. Nothing here touches the database."""
