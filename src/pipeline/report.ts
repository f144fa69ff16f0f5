import { writeText } from '../formats/atomic-file.js';
import { renderRunSection, type RunHeading, type Section } from '../report/run-section.js';
import type { RunContext } from '../workflow/interface.js';
import type { SectionWriter } from './feature.js';
import { RUN_SECTION } from './outputs/destination.js';
import { productFiles } from './product.js';
import { stepResults, type StepValues } from './step-results.js';

export type ReportInputs = {
  run: RunHeading;
  /** The features' section modules, in the order of the page. */
  modules: string[];
  values: StepValues;
};

/** The step that joins the features' sections into a run's part of its participant's page. */
export async function run(inputs: ReportInputs, { directory }: RunContext) {
  const results = stepResults(inputs.values);
  const sections: Section[] = [];
  for (const module of inputs.modules) {
    const { section } = (await import(module)) as { section: SectionWriter };
    sections.push(await section(results));
  }
  const { products, fileOf } = productFiles(directory);
  await writeText(fileOf(RUN_SECTION), renderRunSection(inputs.run, sections));
  return { products };
}
