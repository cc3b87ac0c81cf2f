"""What a decomposition means: named variables, subsystems, back-action evasion."""
