#!/bin/sh
# slurm.sh FOLDER COMMAND…: runs a command beside a one-host Slurm, in namespaces of their own.
# The network has only loopback, and the daemons end with the command.
set -eu
folder=$1
shift
ip link set lo up
# With only 127.0.0.1, the resolver takes the host to have no IPv4.
ip address add 127.0.0.2/8 dev lo
hostname localhost
mkdir -p "$folder/state" "$folder/spool"
export SLURM_CONF="$folder/slurm.conf"
cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SlurmdParameters=config_overrides
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
TmpFS=$folder
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=all Nodes=localhost Default=YES State=UP
CONF
slurmctld -D >"$folder/slurmctld.log" 2>&1 &
slurmd -D >"$folder/slurmd.log" 2>&1 &
for _ in $(seq 50); do
  if [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ]; then exec "$@"; fi
  sleep 0.2
done
cat "$folder"/*.log >&2
exit 1
