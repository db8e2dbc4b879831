# Success-history based adaptive DE; a history of null is D.
name: shade
method: shade
population: 30
p: 0.1
archive: 2.0
history: null
version: '1.1'
