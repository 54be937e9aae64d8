"""What the window and exported figures both draw: panels, diagrams and shading."""
