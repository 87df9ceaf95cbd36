"""In-memory repairs to pyDCOP. They mend crashes, hangs and reporting, and leave its algorithms' logic alone.

A repair takes the module that it mends and says in its docstring what is wrong there. It returns False, having done
nothing, where the fault is absent. `plan` lists them in order.
"""
