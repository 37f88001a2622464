"""Run a survey under HTCondor, through dask-jobqueue. This has not been run on a pool.

Fill in the names in capitals. The temporary TLS certificate needs the cryptography package.
"""

import os
import subprocess

from dask_jobqueue import HTCondorCluster

job = {
    "cores": 1,
    "processes": 1,
    "memory": "4GB",
    "log_directory": "logs",
    "interface": "PRIVATE_INTERFACE",
    "protocol": "tls://",
    "security": True,
    "shared_temp_directory": "PRIVATE_SHARED_FOLDER",
    "scheduler_options": {"dashboard_address": "127.0.0.1:0"},
    "worker_extra_args": ["--no-dashboard"],
}
# For Slurm: SLURMCluster(**job, queue="PARTITION", walltime="12:00:00")
cluster = HTCondorCluster(**job, disk="2GB", job_extra_directives={"accounting_group": "GROUP"})
with cluster:
    cluster.adapt(maximum_jobs=200)
    # The survey's own client gets the certificate through dask's configuration.
    tls, prefix = cluster.security, "DASK_DISTRIBUTED__COMM__TLS__"
    keys = {
        "CA_FILE": tls.tls_ca_file,
        "CLIENT__CERT": tls.tls_client_cert,
        "CLIENT__KEY": tls.tls_client_key,
    }
    environment = os.environ | {prefix + name: value for name, value in keys.items()}
    command = ["cwcluster", "survey", "toplists", "--config", "search.toml", "-o", "survey"]
    subprocess.run(
        [*command, "--scheduler", cluster.scheduler_address], env=environment, check=True
    )
