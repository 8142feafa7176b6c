"""Any generator's scenarios, from the tables that hold them."""
