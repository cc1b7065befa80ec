"""How hard must a bar be quenched? A parameter sweep over several replicas.

    python3 sweep.py PROXY               the proxy spreads the sessions over its replicas
    python3 sweep.py REPLICA REPLICA     or this script does, in turn
    python3 sweep.py                     $STAVE_SERVER, or else a private server
"""
import itertools
import sys

import stave

TRANSFERS = [250, 500, 1000, 2000, 4000, 8000]  # W/(m^2 K), from oil to agitated brine


def main() -> None:
    clients = [stave.connect(address) for address in sys.argv[1:]] or [stave.connect()]
    bar = stave.Problem(stave.grid(x=[0, 0.02], coordinates="cylindrical"), end=30,
                        parameters={"h": 1000}, capacity=7850 * 475, conductivity=44, initial=850)
    bar.boundary("xmax", transfer="h", ambient=20).probe([0], name="core")

    # All are submitted before any is waited for, so that the replicas work side by side.
    sessions = [client.submit(bar.with_parameters(h=h), name=f"h = {h}", probe_tolerance=0.1)
                for h, client in zip(TRANSFERS, itertools.cycle(clients))]
    print("h,core,error,session")
    for h, session in zip(TRANSFERS, sessions):
        core = session.wait(progress=False).probes[0]
        print(f"{h},{core.value:.2f},{core.error:.2g},{session.id}")
        session.delete()


if __name__ == "__main__":
    main()
