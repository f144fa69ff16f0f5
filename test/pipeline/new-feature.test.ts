import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { FEATURES } from '../../src/features/index.js';
import { participantLevel } from '../../src/levels/participant/participant.js';
import { product } from '../../src/pipeline/product.js';
import { defineStep, task } from '../../src/pipeline/step.js';
import { resolveSettings } from '../../src/settings/settings.js';
import { field } from '../../src/workflow/field.js';
import { temporaryFolder } from '../support/folders.js';
import { jsonOf, tinyStudy } from '../support/study.js';

const built = (path) =>
  JSON.stringify(pathToFileURL(join(import.meta.dirname, '../../dist', path)).href);

/** A step for the whole participant, and one for each analysis that needs what it gives. */
const folder = temporaryFolder({
  'greet.mjs': `import { implement } from ${built('pipeline/step.js')};
    export const run = implement({}, async ({ label }, { notes }) => {
      notes.fallbacks.push('A greeting was made up.');
      return { greeting: 'Hello ' + label };
    });`,
  'write.mjs': `import { writeFileSync } from 'node:fs';
    import { implement } from ${built('pipeline/step.js')};
    export const run = implement({}, async ({ greeting, note }, { fileOf }) => {
      writeFileSync(fileOf(note), greeting);
      return {};
    });`,
  'section.mjs': `export const section = (run) => ({ analysis: run.of({ name: 'greet' }).greeting + '.' });`,
});
const moduleOf = (name) => pathToFileURL(join(folder, name));
const GREETING = { greeting: field.string() };
const NOTE = product('note', 'text', 'note', { desc: 'greeting' });
const memory = () => 2 ** 27;
const GREET = defineStep({
  name: 'greet',
  scope: 'participant',
  module: moduleOf('greet.mjs'),
  parameters: { label: field.string() },
  gives: GREETING,
  memory,
});
const WRITE = defineStep({
  name: 'write',
  scope: 'analysis',
  module: moduleOf('write.mjs'),
  parameters: { note: field.data() },
  needs: GREETING,
  memory,
});

async function analyse(study, output, tasksOf, listener = () => {}) {
  const feature = {
    plan: ({ run }) => ({
      tasks: tasksOf(run.entities.sub),
      products: [
        { product: NOTE, sidecar: (done) => ({ Label: done.of(GREET).label, ...done.provenance }) },
      ],
      section: { module: moduleOf('section.mjs') },
    }),
  };
  const resolution = await resolveSettings({ measures: 'none', nCpus: 1 });
  return participantLevel(study, output, resolution, listener, [...FEATURES, feature]);
}

it("wires a new feature's steps, shares one among a participant's runs, and publishes its product", async () => {
  const [study, output] = [await tinyStudy({ runsPerParticipant: 2 }), temporaryFolder()];
  const stages = [];
  const tasksOf = (label) => [task(WRITE, { note: NOTE }), task(GREET, { label })];
  const { runs } = await analyse(
    study,
    output,
    tasksOf,
    ({ type, stage }) => type === 'stage-done' && stages.push(stage),
  );
  expect(runs.map(({ status, error }) => error ?? status)).toEqual(Array(4).fill('done'));
  expect(['greet', 'write'].map((name) => stages.filter((stage) => stage === name).length)).toEqual(
    [2, 4],
  );

  const stem = join(output, `sub-02/func/${runs[3].name}_desc-greeting_note`);
  expect(readFileSync(`${stem}.txt`, 'utf8')).toBe('Hello 02');
  expect(jsonOf(`${stem}.json`)).toMatchObject({
    Label: '02',
    Denoising: { Strategy: '36P' },
    Fallbacks: ['A greeting was made up.'],
  });
  expect(readFileSync(join(output, 'sub-02.html'), 'utf8')).toContain('<p>Hello 02.</p>');
});

it('refuses a step that needs what none gives', async () => {
  const study = await tinyStudy({ participantCount: 1 });
  await expect(
    analyse(study, temporaryFolder(), () => [task(WRITE, { note: NOTE })]),
  ).rejects.toThrow('The step write takes "greeting", which 0 steps give.');
});
