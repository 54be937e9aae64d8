"""What records leave unsaid: their format, their components and their positions."""
