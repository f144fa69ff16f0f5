import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { removePartials, writeText } from '../../formats/atomic-file.js';
import { compareNaturally } from '../../io/natural-order.js';
import { participantPageOf, RUN_SECTION } from '../../pipeline/outputs/destination.js';
import type { Destination } from '../../pipeline/outputs/destination.js';
import { readRunStates, withLock } from '../../pipeline/outputs/run-records.js';
import { keyOf } from '../../pipeline/product.js';
import { renderParticipantPage } from '../../report/participant-page.js';
import { VERSION } from '../../settings/version.js';

/** Joins the sections of all of a participant's runs in the dataset, whichever jobs wrote them. */
export async function writeParticipantPage(label: string, destination: Destination): Promise<void> {
  const { datasetDir } = destination;
  const page = participantPageOf(label, destination);
  await withLock(datasetDir, `page-${label}`, async () => {
    const states = await readRunStates(datasetDir, label);
    const sections = [];
    const failures = [];
    const sorted = [...states].sort(([a], [b]) => compareNaturally(a, b));
    for (const [name, { status, error, files }] of sorted) {
      const path = files[keyOf(RUN_SECTION)];
      const file = path && join(datasetDir, path);
      if (status === 'failed') failures.push({ name, message: error ?? '' });
      else if (status === 'done' && existsSync(file))
        sections.push({ name, html: readFileSync(file, 'utf8') });
    }
    removePartials([page]);
    await writeText(page, renderParticipantPage({ label, version: VERSION, sections, failures }));
  });
}
