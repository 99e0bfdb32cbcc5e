"""The virtual bench. It imports no other part of cablebench, so that a mistake cannot cancel itself."""
