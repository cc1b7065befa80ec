"""A hot steel bar meets cold water: build, solve, evaluate and plot."""
import matplotlib.pyplot as plt
import numpy as np
import stave

bar = stave.Problem(stave.grid(x=[0, 0.04], y=[0, 0.02]), end=20,
                    capacity=7850 * 475, conductivity=44, initial=850)
bar.boundary("all", transfer=3000, ambient=20).probe([0.02, 0.01], name="core")
session = stave.solve(bar, probe_tolerance=0.5, progress=True)
print(session.probes[0])
print(session.evaluate(20, np.linspace(0, 0.02, 5), 0.01))
session.field(time=2).plot(mesh=True)
plt.show()
