"""Work that needs several tasks in turn: from raw records to a project that stacks them."""
