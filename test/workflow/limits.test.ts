import { availableParallelism, totalmem } from 'node:os';
import { expect, it } from 'vitest';
import { availableResources } from '../../src/workflow/limits.js';
import { temporaryFolder } from '../support/folders.js';

it("is the machine's where nothing sets a limit", () => {
  const root = temporaryFolder({
    'proc/self/cgroup': '0::/\n',
    'sys/fs/cgroup/memory.max': 'max\n',
    'sys/fs/cgroup/cpu.max': 'max 100000\n',
  });
  expect(availableResources({}, root)).toEqual({
    cpuCount: availableParallelism(),
    memoryBytes: totalmem(),
  });
});

it("heeds a version 2 cgroup's parents", () => {
  const root = temporaryFolder({
    'proc/self/cgroup': '0::/job/step\n',
    'sys/fs/cgroup/job/memory.max': '5000000\n',
    'sys/fs/cgroup/job/step/memory.max': 'max\n',
    'sys/fs/cgroup/job/step/cpu.max': '150000 100000\n',
  });
  expect(availableResources({}, root)).toEqual({ cpuCount: 1, memoryBytes: 5_000_000 });
});

it('heeds a version 1 cgroup that a container mounts at the top', () => {
  const root = temporaryFolder({
    'proc/self/cgroup': '4:memory:/docker/abc\n3:cpu,cpuacct:/docker/abc\n',
    'sys/fs/cgroup/memory/memory.limit_in_bytes': '7000000\n',
    'sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us': '50000\n',
    'sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us': '100000\n',
  });
  expect(availableResources({}, root)).toEqual({ cpuCount: 1, memoryBytes: 7_000_000 });
});

it("heeds Slurm's variables", () => {
  const root = temporaryFolder();
  const perNode = { SLURM_CPUS_PER_TASK: '1', SLURM_MEM_PER_NODE: '300' };
  expect(availableResources(perNode, root)).toEqual({ cpuCount: 1, memoryBytes: 300 * 2 ** 20 });
  const perCpu = { SLURM_CPUS_ON_NODE: '4', SLURM_MEM_PER_CPU: '100' };
  expect(availableResources(perCpu, root).memoryBytes).toBe(400 * 2 ** 20);
});
