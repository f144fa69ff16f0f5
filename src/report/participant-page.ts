import { isAnatomyName } from '../bids/anatomy-name.js';
import { html, trusted } from '../formats/html.js';
import { noticeList, renderPage } from './page.js';
import { counted } from './wording.js';

export interface ParticipantPage {
  /** The participant's label, without `sub-`. */
  label: string;
  version: string;
  /** `html` comes from `renderRunSection`, and goes into the page as it is. */
  sections: { name: string; html: string }[];
  failures: { name: string; message: string }[];
}

export function renderParticipantPage(page: ParticipantPage): string {
  const { label, version, sections, failures } = page;
  const idOf = (at: number) => `run-${at + 1}`;
  const links = sections.map(({ name }, at) => ({ id: idOf(at), text: name }));
  const runCount = sections.filter(({ name }) => !isAnatomyName(name)).length;
  const anatomy = runCount < sections.length ? 'The anatomy and ' : '';
  const failed = failures.length > 0 ? `, ${failures.length} failed` : '';
  return renderPage({
    title: `sub-${label}`,
    subtitle: `${anatomy}${counted(runCount, 'run')} processed${failed} · boldhub ${version}`,
    navigation: links.length > 1 ? links : [],
    body: [
      noticeList(
        'error',
        'Runs that could not be processed',
        failures.map(({ name, message }) => html`<b>${name}</b>: ${message}`),
      ),
      sections.map(
        (section, at) =>
          html`<section class="run" id="${idOf(at)}">
            <h2>${section.name}</h2>
            ${trusted(section.html)}
          </section>`,
      ),
    ],
  });
}
