"""A Ray head and two workers, each in a network namespace with no route out.

As a program, it is `ray start` on such a host.
"""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from typing import NamedTuple

from commands import missing, wait_for

from pipeline.execution.cluster import local_environment, private_folder

HEAD = "10.77.0.1:6379"
# So that Ray gives a silent node up after a few seconds.
HEALTH_CHECKS = {
    "RAY_health_check_initial_delay_ms": "0",
    "RAY_health_check_period_ms": "1000",
    "RAY_health_check_timeout_ms": "2000",
    "RAY_health_check_failure_threshold": "3",
}


def ip(words):
    done = subprocess.run(["ip", *words.split()], check=True, capture_output=True, text=True)
    return done.stdout


class Hosts(NamedTuple):
    name: str
    env: dict

    def on(self, host):
        """What goes before a command that is to run on that host. Host 1 is the head."""
        return ["ip", "netns", "exec", f"{self.name}{host}"]

    def driver_env(self):
        """The address means nothing outside these hosts, so it must not get into a manifest."""
        return self.env | {"RAY_ADDRESS": HEAD}

    def cut(self, host):
        ip(f"-n {self.name}switch link set port{host} down")


def _remove(namespace):
    for process in ip(f"netns pids {namespace}").split():
        with suppress(ProcessLookupError):
            os.kill(int(process), signal.SIGKILL)
    ip(f"netns del {namespace}")


def _add_namespace(stack, namespace):
    try:
        ip(f"netns add {namespace}")
    except subprocess.CalledProcessError:
        missing("The right to make network namespaces")
    stack.callback(_remove, namespace)


def _plug_in(name, host):
    ip(f"-n {name}switch link add port{host} type veth peer name eth0 netns {name}{host}")
    ip(f"-n {name}switch link set port{host} master switch up")
    ip(f"-n {name}{host} addr add 10.77.0.{host}/24 dev eth0")
    ip(f"-n {name}{host} link set eth0 up")
    ip(f"-n {name}{host} link set lo up")


def _start_ray(hosts, host, folder, workplace):
    role = f"--address={HEAD} --num-cpus=1"
    if host == 1:
        role = f"--head --port=6379 --num-cpus=0 --include-dashboard=false --temp-dir={folder}/r"
    common = "--object-store-memory=134217728 --num-gpus=0 --disable-usage-stats --block"
    program = [sys.executable, __file__, f"10.77.0.{host}", *role.split(), *common.split()]
    log = folder / f"{host}.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [*hosts.on(host), *program],
            env=os.environ | hosts.env | {"PYTHONUNBUFFERED": "1"},
            cwd=workplace,
            stdout=output,
            stderr=output,
        )
    wait_for(lambda: "runtime started" in log.read_text() or process.poll() is not None)
    assert process.poll() is None, log.read_text()
    return process


@contextmanager
def three_hosts(workplace):
    """`workplace` is the current folder of the workers."""
    if not shutil.which("ip"):
        missing("iproute2")
    with private_folder() as folder, ExitStack() as stack:
        hosts = Hosts(f"mkoa{os.getpid()}", local_environment(folder) | HEALTH_CHECKS)
        _add_namespace(stack, f"{hosts.name}switch")
        ip(f"-n {hosts.name}switch link add switch up type bridge")
        for host in (1, 2, 3):
            _add_namespace(stack, f"{hosts.name}{host}")
            _plug_in(hosts.name, host)
            process = _start_ray(hosts, host, folder, workplace)
            stack.callback(process.wait)
            stack.callback(process.kill)
        yield hosts


def _ray_start(address, *options):
    """Ray is told the host's address, so that it never looks for it."""
    from ray._private import ray_constants, services
    from ray.scripts.scripts import main

    ray_constants.ENABLE_RAY_CLUSTER = True
    services.node_ip_address_from_perspective = lambda *_: address
    sys.argv[1:] = ["start", f"--node-ip-address={address}", *options]
    main()


if __name__ == "__main__":
    _ray_start(*sys.argv[1:])
