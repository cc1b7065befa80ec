"""Runs the container image with buildah, which needs no engine. docs/operation.md builds it."""

import json
import os
import subprocess

import pytest

from harness import pb
from jobs import hot_box, submit, watch
from secrets_folder import Secrets

IMAGE = os.environ.get("STAVE_IMAGE")
pytestmark = pytest.mark.skipif(not IMAGE, reason="STAVE_IMAGE names no built image")


def buildah(*arguments):
    return subprocess.check_output(["buildah", *arguments], text=True).strip()


@pytest.fixture
def container():
    name = buildah("from", "--pull-never", IMAGE)
    yield name
    buildah("rm", name)


def test_the_image_serves_as_its_own_user_and_keeps_sessions_in_its_volume(container, tmp_path):
    config = json.loads(buildah("inspect", "--type=image", IMAGE))["Docker"]["config"]
    assert list(config["Volumes"]) == ["/data"]
    secrets = Secrets(tmp_path / "secrets")
    (secrets.folder / "tls.key").chmod(0o644)
    data = tmp_path / "data"
    data.mkdir()
    os.chown(data, 10001, 10001)
    run = ["buildah", "run", "--isolation=chroot", f"--volume={secrets.folder}:/etc/stave:ro",
           f"--volume={data}:/data", container, "--"]
    name = None
    for _ in range(2):
        # The container shares this machine's network, so it is kept to loopback.
        with subprocess.Popen([*run, *config["Entrypoint"], *config["Cmd"], "--listen=127.0.0.1:0"],
                              stdout=subprocess.PIPE, text=True) as process:
            try:
                stub = secrets.stub(process.stdout.readline().split()[-1], "design")
                subprocess.run([*run, *config["Healthcheck"]["Test"][1:]], check=True)
                name = name or submit(stub, hot_box(max_dofs=5000))
                assert watch(stub, name)[1].state == pb.Session.MAX_DOFS
            finally:
                process.terminate()
        subprocess.run(["flock", "--wait=60", data / "sessions", "true"], check=True)
    assert (data / name / "state").stat().st_uid == 10001
