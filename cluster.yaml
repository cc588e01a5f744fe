# A Ray cluster on machines that you can reach by SSH. From the root of the checkout:
#
#     ray up cluster.yaml
#     ray dashboard cluster.yaml     # a tunnel to the dashboard, for `ray job submit`
#     ray down cluster.yaml
#
# Fill in the addresses and the user. The machines need the Python version that you submit from,
# must reach each other on all TCP ports, and should be closed to everyone else.
# For a cloud, replace `provider` and add `available_node_types`; the rest can stay.

cluster_name: dgmds

# `ray up` makes a token in ~/.ray/auth_token, if there is none, and copies it to every node.
auth_mode: token

provider:
  type: local
  head_ip: 192.0.2.10
  worker_ips: [192.0.2.11, 192.0.2.12]

auth:
  ssh_user: ubuntu
  # ssh_private_key: ~/.ssh/id_ed25519

# Nodes get only Ray. Each job brings dgmds along, by way of jobs/runtime-env.yaml.
setup_commands:
  - test -d ~/dgmds-venv || python3 -m venv ~/dgmds-venv
  - ~/dgmds-venv/bin/pip install "ray[default]>=2.61,<2.62"
  - grep -q dgmds-venv ~/.bashrc || echo 'export PATH=~/dgmds-venv/bin:$PATH' >> ~/.bashrc

head_start_ray_commands:
  - ~/dgmds-venv/bin/ray stop
  - >-
    ulimit -n 65536; RAY_AUTH_MODE=token ~/dgmds-venv/bin/ray start --head --port=6379
    --dashboard-host=127.0.0.1 --disable-usage-stats
    --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ~/dgmds-venv/bin/ray stop
  - ulimit -n 65536; RAY_AUTH_MODE=token ~/dgmds-venv/bin/ray start --address=$RAY_HEAD_IP:6379
