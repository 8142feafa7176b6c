"""Writing files of scenarios, and testing anyone's."""
