import { readFileSync } from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';
import { dirname, join } from 'node:path';

/** As in Nipype and Slurm, a gigabyte is 2³⁰ bytes. */
export const BYTES_PER_GB = 2 ** 30;

export const formatGb = (bytes: number) => `${Number((bytes / BYTES_PER_GB).toPrecision(3))} GB`;

export interface Limits {
  cpuCount: number;
  memoryBytes: number;
}

function readWords(file: string): string[] {
  try {
    return readFileSync(file, 'utf8').trim().split(/\s+/);
  } catch {
    return [];
  }
}

/** This process's cgroup folders, of versions 1 and 2, and their parents, whose limits apply too. */
function cgroupFolders(root: string): string[] {
  const folders: string[] = [];
  for (const line of readWords(join(root, 'proc/self/cgroup'))) {
    const match = /^\d+:([^:]*):(\/.*)$/.exec(line);
    if (!match) continue;
    for (let path = match[2]; ; path = dirname(path)) {
      folders.push(join(root, 'sys/fs/cgroup', match[1], path));
      if (path === '/') break;
    }
  }
  return folders;
}

/** "max", −1 and missing values all mean that there is no limit. */
const smallest = (values: number[]) => Math.min(...values.filter((value) => value > 0));

/** What this job may use: the least that the machine, its cgroups and Slurm allow. */
export function availableResources(env = process.env, root = '/'): Limits {
  const folders = cgroupFolders(root);
  const numbersIn = (folder: string, ...names: string[]) =>
    names.flatMap((name) => readWords(join(folder, name))).map(Number);
  const quotas = folders.map((folder) => {
    const [quota, period] = numbersIn(folder, 'cpu.max', 'cpu.cfs_quota_us', 'cpu.cfs_period_us');
    return quota / period;
  });
  const slurmCpus = Number(env.SLURM_CPUS_PER_TASK ?? env.SLURM_CPUS_ON_NODE);
  return {
    cpuCount: Math.max(1, Math.floor(smallest([availableParallelism(), slurmCpus, ...quotas]))),
    memoryBytes: smallest([
      totalmem(),
      Number(env.SLURM_MEM_PER_NODE) * 2 ** 20,
      Number(env.SLURM_MEM_PER_CPU) * 2 ** 20 * (slurmCpus || 1),
      ...folders.flatMap((folder) => numbersIn(folder, 'memory.max', 'memory.limit_in_bytes')),
    ]),
  };
}

/** The limits that were given, or else what is available. */
export function resolveLimits({ nCpus, memGb }: { nCpus?: number; memGb?: number }): Limits {
  const available = availableResources();
  return {
    cpuCount: nCpus ?? available.cpuCount,
    memoryBytes: memGb === undefined ? available.memoryBytes : memGb * BYTES_PER_GB,
  };
}
