import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { field, functionInterface, Node, Workflow } from '../dist/workflow/index.js';
import {
  boldhub,
  DATA,
  printTable,
  race,
  runNode,
  secondsOf,
  THREADS,
  withScratch,
} from './measure.js';

const command =
  (dataset, flags = () => []) =>
  () =>
    withScratch(async (scratch) => {
      const args = [join(DATA, dataset), join(scratch, 'out'), 'participant', '--n-cpus', THREADS];
      return (await boldhub([...args, ...flags(scratch)], {}, { sampled: false })).seconds;
    });

async function overhead() {
  const seconds = await race(
    {
      'The same steps in one process, without the engine': () =>
        withScratch(async (scratch) => {
          const script = join(import.meta.dirname, 'baselines/no-engine.js');
          return (
            await runNode([script, join(DATA, 'face'), scratch, THREADS], {}, { sampled: false })
          ).seconds;
        }),
      'The command': command('face'),
      'The command with --work-dir': command('face', (scratch) => ['-w', join(scratch, 'work')]),
    },
    5,
  );
  const [bare] = Object.values(seconds);
  const rows = Object.entries(seconds).map(([name, time]) => [name, time, time / bare]);
  printTable("The engine's cost on a real run of 58,476 × 351", ['Way', 'Seconds', 'Ratio'], rows);
}

function firstRunOnly(scratch) {
  writeFileSync(join(scratch, 'filter.json'), '{ "bold": { "run": 1 } }');
  return ['--bids-filter-file', join(scratch, 'filter.json')];
}

async function smallRuns() {
  const { one, all } = await race(
    { one: command('haxby', firstRunOnly), all: command('haxby') },
    7,
  );
  printTable(
    'Small runs, 6 × 10 × 10 × 121',
    ['One, seconds', 'Twelve, seconds', 'Ratio'],
    [[one, all, all / one]],
  );
}

/** Chains of ten nodes that each add one. */
function trivialGraph(nodeCount) {
  const value = { value: field.number() };
  const increment = functionInterface({
    inputs: value,
    outputs: value,
    run: (inputs) => ({ value: inputs.value + 1 }),
  });
  const workflow = new Workflow('trivial');
  for (let index = 0, previous; index < nodeCount; index++) {
    const node = new Node(increment, { name: `n${index}`, inputs: { value: 0 } });
    if (index % 10 === 0) workflow.add(node);
    else workflow.connect(previous, 'value', node, 'value');
    previous = node;
  }
  return workflow;
}

async function largeGraphs() {
  const timed = (count) => [
    count,
    () => secondsOf(() => trivialGraph(count).run({ nCpus: THREADS })),
  ];
  const seconds = await race(Object.fromEntries([2500, 5000, 10_000, 20_000].map(timed)));
  const rows = Object.entries(seconds).map(([count, time]) => [
    count,
    time,
    Math.round((1e6 * time) / count),
  ]);
  printTable('Building and running trivial nodes', ['Nodes', 'Seconds', 'µs a node'], rows);
}

export default async function () {
  await overhead();
  await smallRuns();
  await largeGraphs();
}
