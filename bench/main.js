// Usage: npm run bench [-- NAME…]. docs/performance.md says what each benchmark needs.
import { cpus } from 'node:os';
import { REPEATS, THREADS } from './measure.js';

const BENCHMARKS = [
  'degree',
  'permutations',
  'dhcp',
  'realign',
  'warp',
  'ica',
  'command',
  'local',
  'memory',
  'engine',
  'scaling',
  'hcp',
  'surface',
  'anatomy',
];

const chosen = process.argv.length > 2 ? process.argv.slice(2) : BENCHMARKS;
const unknown = chosen.find((name) => !BENCHMARKS.includes(name));
if (unknown)
  throw new Error(`There is no benchmark "${unknown}". Choose from: ${BENCHMARKS.join(', ')}.`);

console.log(
  `${cpus()[0].model}, ${THREADS} threads, Node.js ${process.version}, medians of ${REPEATS}`,
);
for (const name of chosen) await (await import(`./${name}.js`)).default();
