"""Studies: configs -> plan -> execute -> store -> tracking, analysis and report."""
