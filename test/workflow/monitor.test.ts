import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { openMonitor } from '../../src/workflow/monitor/monitor.js';
import { readRuntimeUsage } from '../../src/workflow/monitor/runtime-usage.js';
import { layOut, peaksOf } from '../../src/workflow/monitor/timeline.js';
import { temporaryFolder } from '../support/folders.js';

const GB = 2 ** 30;
const LIMITS = { cpuCount: 4, memoryBytes: 8 * GB };
const at = (seconds) => new Date(Date.UTC(2026, 0, 5) + seconds * 1000);

const outcome = (id, usage = {}, status = 'done') => ({
  id,
  name: id.replace(/\/_[^/]*/g, '').replaceAll('/', '.'),
  parameters: {},
  status,
  usage: { start: at(0), finish: at(10), estimatedMemoryBytes: GB, threadCount: 1, ...usage },
});

async function monitored(outcomes) {
  const monitor = await openMonitor(temporaryFolder(), LIMITS);
  outcomes.forEach(monitor.record);
  const read = (name) => readFileSync(join(monitor.folder, name), 'utf8');
  const logBeforeClose = read('callback.log');
  const warnings = await monitor.close();
  return {
    log: logBeforeClose,
    warnings,
    report: read('resource_overuse.txt'),
    page: read('gantt.html'),
  };
}

afterEach(() => vi.useRealTimers());

describe('the log', () => {
  it("has a line with Nipype's keys as soon as a node that worked ends", async () => {
    const { log } = await monitored([
      outcome('w/_s_1/a', { observedMemoryBytes: GB / 2, cpuSeconds: 27, threadCount: 4 }),
      { ...outcome('w/b', {}, 'cached'), usage: undefined },
      outcome('w/c', {}, 'failed'),
    ]);
    const shared = {
      start: '2026-01-05T00:00:00.000Z',
      finish: '2026-01-05T00:00:10.000Z',
      duration: 10,
      estimated_memory_gb: 1,
    };
    const observed = { runtime_memory_gb: 0.5, runtime_threads: 3 };
    const unobserved = { runtime_memory_gb: 'N/A', runtime_threads: 'N/A' };
    expect(log.trimEnd().split('\n').map(JSON.parse)).toEqual([
      { name: 'w.a', id: 'w/_s_1/a', ...shared, ...observed, num_threads: 4 },
      { name: 'w.c', id: 'w/c', ...shared, ...unobserved, num_threads: 1, error: true },
    ]);
  });

  it('is in a folder that sorts by time, and differs for jobs that start together', async () => {
    const logDir = temporaryFolder();
    const folders = [];
    for (const seconds of [9, 9, 10, 86400 * 300]) {
      vi.setSystemTime(at(seconds));
      folders.push((await openMonitor(logDir, LIMITS)).folder);
    }
    expect(folders[0]).not.toBe(folders[1]);
    expect(folders.slice(1).sort()).toEqual(folders.slice(1));
  });

  it('only warns if its folder cannot be made', async () => {
    const monitor = await openMonitor(join(temporaryFolder({ logs: '' }), 'logs'), LIMITS);
    monitor.record(outcome('w/a'));
    expect(await monitor.close()).toEqual([expect.stringMatching(/incomplete.*callback\.log/)]);
  });

  it('still leads to reports if it becomes unwritable', async () => {
    const monitor = await openMonitor(temporaryFolder(), LIMITS);
    rmSync(join(monitor.folder, 'callback.log'));
    mkdirSync(join(monitor.folder, 'callback.log'));
    monitor.record(outcome('w/a'));
    expect(await monitor.close()).toEqual([expect.stringContaining('incomplete')]);
    expect(readFileSync(join(monitor.folder, 'gantt.html'), 'utf8')).toContain('w/a');
  });
});

describe('overuse', () => {
  it('is listed for memory and for threads, with one warning', async () => {
    const { report, warnings } = await monitored([
      outcome('w/a', { observedMemoryBytes: 1.5 * GB }),
      outcome('w/b', { cpuSeconds: 19 }),
    ]);
    expect(report).toBe(
      'w/a used 1.5 GB of memory (estimated: 1 GB).\n' +
        'w/b used 1.9 threads on average (estimated: 1).\n',
    );
    expect(warnings).toEqual([expect.stringMatching(/^w\/a used.*overuse\.txt lists 1 more/)]);
  });

  it("leaves out an exact fit, and V8's own threads", async () => {
    const { report, warnings } = await monitored([
      outcome('w/short', { observedMemoryBytes: GB, finish: at(0.2), cpuSeconds: 0.7 }),
      outcome('w/long', { observedMemoryBytes: GB, finish: at(100), cpuSeconds: 110 }),
      outcome('w/unobserved'),
    ]);
    expect(report).toBe('No node passed its estimates (2 of 3 were observed).\n');
    expect(warnings).toEqual([]);
  });
});

describe('the chart', () => {
  it("colours by name, marks failures, and keeps users' text as text", async () => {
    const { page } = await monitored([
      outcome('w/_s_<script>/a'),
      outcome('w/_s_2/a'),
      outcome('w/b', {}, 'failed'),
    ]);
    const bars = [...page.matchAll(/fill="(#\w+)"( class="failed")?><title>(.*)/g)];
    expect(bars.map((bar) => [bar[1] === bars[0][1], Boolean(bar[2]), bar[3]])).toEqual([
      [true, false, 'w/_s_&lt;script&gt;/a'],
      [true, false, 'w/_s_2/a'],
      [false, true, 'w/b (failed)'],
    ]);
    expect(page).not.toMatch(/<script|https?:|src=|href=/);
  });

  it('copes with no nodes, no time, and a clock that is set back', async () => {
    expect((await monitored([])).page).toContain('No node did any work');
    for (const finish of [at(0), at(-5)]) {
      const { page, log } = await monitored([outcome('w/a', { finish, cpuSeconds: 0.1 })]);
      expect(page).not.toMatch(/NaN|Infinity/);
      expect(JSON.parse(log)).toMatchObject({ duration: 0, runtime_threads: 'N/A' });
    }
  });

  it('has the lanes and the peaks that a count at each millisecond gives', () => {
    const runs = fc.array(fc.tuple(fc.nat(39), fc.nat(20), fc.nat(9)), { minLength: 1 });
    const property = fc.property(runs, (drawn) => {
      const nodes = drawn.map(([from, length, amount]) => {
        return { start: new Date(from), finish: new Date(from + length), amount };
      });
      const spans = layOut(nodes);
      const first = Math.min(...drawn.map(([from]) => from));
      const expected = new Array(12).fill(0);
      for (let time = 0; time < 60; time++) {
        const running = spans.filter(
          ({ node }) => node.start <= first + time && first + time < node.finish,
        );
        expect(new Set(running.map(({ lane }) => lane)).size).toBe(running.length);
        const total = running.reduce((sum, { node }) => sum + node.amount, 0);
        expected[Math.floor(time / 5)] = Math.max(expected[Math.floor(time / 5)], total);
      }
      expect(peaksOf(spans, ({ amount }) => amount, 60, 12)).toEqual(expected);
    });
    fc.assert(property, { seed: 1 });
  });

  it('uses a lane again once it is free', () => {
    const nodes = [0, 5, 10, 15].map((from) => ({ start: at(from), finish: at(from + 10) }));
    expect(layOut(nodes).map(({ lane }) => lane)).toEqual([0, 1, 0, 1]);
  });
});

describe('observations', () => {
  const logOf = async (bytesById) => {
    const outcomes = Object.entries(bytesById).map(([id, observedMemoryBytes]) =>
      outcome(id, { observedMemoryBytes }),
    );
    return (await monitored(outcomes)).log;
  };
  const read = (text) => readRuntimeUsage(join(temporaryFolder({ log: text }), 'log'));

  it('are the largest for the id, else for the name, in joined logs', async () => {
    const first = await logOf({ 'w/_s_1/a': 1001, 'w/_s_2/a': 3001, 'w/b': undefined });
    const lookUp = await read(first + (await logOf({ 'w/_s_1/a': 900 })));
    const found = ['w/_s_1/a', 'w/_s_9/a', 'w/b', 'w/c'].map((id) => lookUp(outcome(id)));
    expect(found).toEqual([1001, 3001, undefined, undefined]);
  });

  it('survive a cut at any place, also with another log appended', async () => {
    const [a, b, c] = await Promise.all([{ 'w/a': 1 }, { 'w/b': 2 }, { 'w/c': 3 }].map(logOf));
    for (let length = 0; length < b.length; length++) {
      const cut = b.slice(0, length);
      const lookUp = await read(a + cut + c + cut);
      const found = ['w/a', 'w/b', 'w/c'].map((id) => lookUp(outcome(id)));
      expect(found).toEqual([1, length === b.length - 1 ? 2 : undefined, 3]);
    }
  });

  it('are none in the log of a job that was all cached', async () => {
    expect((await read(await logOf({})))(outcome('w/a'))).toBeUndefined();
  });

  it.each([
    ['\nname\tid', /log: Line 2 is not valid JSON: "name\\tid"; expected a JSON object/],
    ['null', /expected a JSON object/],
    ['{"id": "cpac.a", "hash": "1f"}', /expected a JSON object/],
    ['{"name": "a", "id": "a.a0", "runtime_memory_gb": 1}', /expected "workflow.node"/],
    ['{"name":"w.a","id":"w/a","runtime_memory_gb":-1}', /as -1; expected a number/],
    ['{"name":"w.a","id":"w/a","runtime_memory_gb":"1"}', /as "1"; expected a number/],
    ['{"name":"w.a","id":"w/a","runtime_memory_gb":1,5}', /expected a JSON object/],
  ])('are refused in %j', async (text, message) => {
    await expect(read(text)).rejects.toThrow(message);
  });
});
