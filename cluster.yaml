# A Ray cluster on machines that you can reach by SSH. From the root of the checkout:
#
#     ray up cluster.yaml
#     ray dashboard cluster.yaml     # a tunnel to the dashboard, for `ray job submit`
#     ray down cluster.yaml
#
# Fill in the addresses and the user. The machines need the Python version that you submit from,
# must reach each other on Ray's ports and the actors' (see docs/cluster.md), and should be closed
# to everyone else. For AWS, see the end of this file.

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
# Older versions of Ray run dgmds too, but their `ray up` may not know `auth_mode`.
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

# For AWS, replace `provider` by all that follows. Ray fills what is left out from its own example,
# which has `max_workers: 2` and installs boto3 outside our environment.
#
# provider: { type: aws, region: us-west-2 }
# max_workers: 16
# head_node_type: head
# available_node_types:
#   head:
#     resources: { CPU: 0 } # it runs only the coordinator
#     node_config: { InstanceType: m7i.xlarge }
#   worker:
#     resources: {}
#     max_workers: 16
#     node_config: { InstanceType: m7i.4xlarge }
# head_setup_commands: [~/dgmds-venv/bin/pip install boto3]
