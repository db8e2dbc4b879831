# Enhanced Jaya.
name: ejaya
method: ejaya
population: 30
