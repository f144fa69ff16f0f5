import { execFileSync, spawn } from 'node:child_process';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { hostname, userInfo } from 'node:os';
import { join } from 'node:path';
import { vi } from 'vitest';
import { temporaryFolder } from './folders.js';

/** A PATH with shell scripts in place of commands, and no real Slurm. */
export function standIns(scripts = {}) {
  const folder = temporaryFolder();
  for (const name of ['rm', 'mkdir']) symlinkSync(`/bin/${name}`, join(folder, name));
  for (const [name, body] of Object.entries(scripts))
    writeFileSync(join(folder, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return { PATH: folder };
}

export const waitUntil = (check) => vi.waitUntil(check, { timeout: 200_000, interval: 300 });

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

const configuration = (dir, host, ports, maxArraySize) => `ClusterName=test
SlurmctldHost=${host}(127.0.0.1)
SlurmctldPort=${ports[0]}
SlurmdPort=${ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=${userInfo().username}
SlurmdUser=${userInfo().username}
AuthInfo=socket=${dir}/munge.sock
StateSaveLocation=${dir}/state
SlurmdSpoolDir=${dir}/spool
SlurmctldPidFile=${dir}/slurmctld.pid
SlurmdPidFile=${dir}/slurmd.pid
SlurmctldLogFile=${dir}/slurmctld.log
SlurmdLogFile=${dir}/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
MaxArraySize=${maxArraySize}
NodeName=${host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=debug Nodes=ALL Default=YES MaxTime=INFINITE State=UP
PartitionName=other Nodes=ALL MaxTime=INFINITE State=UP
`;

/** Starts a cluster of one node on loopback. It needs slurmctld, slurmd, slurm-client and munge. */
export async function startSlurm({ maxArraySize }) {
  const { address } = await lookup(hostname(), 4);
  if (address !== '127.0.0.1')
    throw new Error(
      `Slurm would listen on ${address}. Map ${hostname()} to 127.0.0.1 in /etc/hosts.`,
    );
  const dir = temporaryFolder();
  chmodSync(dir, 0o755);
  for (const name of ['state', 'spool']) mkdirSync(join(dir, name));
  const env = { SLURM_CONF: join(dir, 'slurm.conf'), PATH: `${process.env.PATH}:/usr/sbin` };
  writeFileSync(
    env.SLURM_CONF,
    configuration(dir, hostname().split('.')[0], await freePorts(2), maxArraySize),
  );
  const options = { env: { ...process.env, ...env } };
  const call = (command, ...args) =>
    execFileSync(command, args, { ...options, encoding: 'utf8' }).trim();

  const daemons = [];
  const start = (command, ...args) => {
    const daemon = spawn(command, args, { ...options, stdio: 'ignore' });
    daemons.unshift(daemon);
    return once(daemon, 'spawn');
  };
  const hasEnded = ({ exitCode, signalCode }) => exitCode !== null || signalCode !== null;
  const ready = (check) =>
    waitUntil(() => {
      const dead = daemons.find(hasEnded);
      if (dead) throw new Error(`${dead.spawnfile} has ended.`);
      return check();
    });
  const stopDaemons = async () => {
    for (const daemon of daemons) if (daemon.kill()) await waitUntil(() => hasEnded(daemon));
  };
  try {
    call('mungekey', '--create', `--keyfile=${dir}/munge.key`);
    const files = { 'key-file': 'key', socket: 'sock', 'pid-file': 'pid', 'seed-file': 'seed' };
    await start(
      'munged',
      '--foreground',
      ...Object.entries(files).map(([flag, ending]) => `--${flag}=${dir}/munge.${ending}`),
    );
    await ready(() => existsSync(`${dir}/munge.sock`));
    await start('slurmctld', '-D');
    await start('slurmd', '-D');
    await ready(() => call('sinfo', '--noheader', '--format=%t') === 'idle');
  } catch (error) {
    await stopDaemons();
    throw error;
  }
  const drained = () => waitUntil(() => call('squeue', '--noheader') === '');
  const stop = async () => {
    try {
      call('scancel', `--user=${userInfo().username}`);
      await drained();
    } finally {
      await stopDaemons();
    }
  };
  return { env, call, drained, stop };
}
