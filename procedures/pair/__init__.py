"""EN 50288-4-1: screened balanced cables. One evaluation serves baluns, four ports and saved files."""
