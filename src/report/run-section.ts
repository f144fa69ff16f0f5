import type { Notes } from '../errors/notes.js';
import { html, type Content } from '../formats/html.js';
import { noticeList, tiles, warningList, type Tile } from './page.js';
import { referencesOf } from './references.js';
import { counted, significant } from './wording.js';

/** What a run's report says before any feature does. */
export interface RunHeading extends Notes {
  version: string;
  space?: string;
  /** Set if the "run" is a participant's T1w image. */
  isAnatomy?: boolean;
  volumeCount: number;
  repetitionTimeSeconds: number;
}

/** One feature's part of a run's report. */
export interface Section {
  /** Key figures, for the top of the report. */
  tiles?: Tile[];
  figures?: Content;
  /** Sentences of the methods text on how the series were prepared: its first paragraph. */
  preparation?: string;
  /** Sentences on what was computed from the series: its second paragraph. */
  analysis?: string;
}

/** Paragraphs of plain text for a paper's methods section, from what was done to this run. */
export function methodsParagraphs(run: RunHeading, sections: Section[]): string[] {
  const { version, space, volumeCount, repetitionTimeSeconds } = run;
  const opening = run.isAnatomy
    ? `The anatomy was processed with boldhub ${version}.`
    : `The run (${counted(volumeCount, 'volume')}, repetition time ${significant(repetitionTimeSeconds, 5)} s${space ? `, in ${space} space` : ''}) was processed with boldhub ${version}.`;
  return [
    [opening, ...sections.map(({ preparation }) => preparation)],
    sections.map(({ analysis }) => analysis),
  ]
    .map((sentences) => sentences.filter(Boolean).join(' '))
    .filter(Boolean);
}

function methods(paragraphs: string[]): Content {
  return html`<h3>Methods</h3>
    <div class="methods">${paragraphs.map((paragraph) => html`<p>${paragraph}</p>`)}</div>
    <ul class="references">
      ${referencesOf(paragraphs.join(' ')).map((reference) => html`<li>${reference}</li>`)}
    </ul>`;
}

/** A run's part of the participant's page, without its heading. It has no ids and needs no file. */
export function renderRunSection(run: RunHeading, sections: Section[]): string {
  const fallbacks = run.fallbacks.filter((note) => !run.warnings.includes(note));
  return String(
    html`${warningList(run.warnings)}${tiles(sections.flatMap((section) => section.tiles ?? []))}
    ${noticeList('remark', 'Adjustments for these inputs', fallbacks)}${sections.map(({ figures }) => figures)}${methods(methodsParagraphs(run, sections))}`,
  );
}
