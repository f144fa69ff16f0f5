import type { Entities } from '../../../bids/entities.js';
import { BoldhubError } from '../../../errors/boldhub-error.js';
import { suggest } from '../../../errors/suggestion.js';
import { QC_COLUMNS } from '../../../features/quality/products.js';
import { findColumn } from '../../../formats/table.js';
import { quoted } from '../../../formats/text.js';
import type { Settings } from '../../../settings/settings.js';
import { groupBy } from '../group-by.js';
import { cellsOf } from './cells.js';
import { readCodebook } from './codebook.js';
import { lookupOf } from './lookup.js';
import type { Known } from './rows.js';
import { readSheets, type Sheet, type Sheets } from './sheets.js';
import { valuesOf } from './values.js';

export interface VariableRequest {
  name: string;
  /** The flag that names it, for messages: '--model', '--blocks', '--within'… */
  role: string;
  /** Its values are labels of groups, whatever they look like. */
  isGrouping?: boolean;
}

export interface Variable {
  name: string;
  /** It is a column of the runs' QC tables. */
  isQuality: boolean;
  /**
   * Text makes it categorical, and is as the user typed it. Undefined if the value is missing.
   * Throws if the run has no row, but one whose ID or session is nearly the run's.
   */
  valueOf(run: {
    entities: Entities;
    quality: Record<string, number | null>;
  }): number | string | undefined;
}

export interface Variables {
  /** By the request's name. */
  byName: Map<string, Variable>;
  /** The tables that some variable came from. */
  files: string[];
  /** The participants in those tables, as the outputs spell them, without `sub-`. */
  listed: string[];
  /** A column that was not asked for and whose name says that it holds families. It never throws. */
  familyHint?: Variable;
  warnings: string[];
}

const QC_NAMES = Object.keys(QC_COLUMNS);
const GIVE_FILE = "fMRIPrep does not copy it: give the raw dataset's with --participants-file.";
const NAMES_FAMILIES =
  /^((rel)?fam(ily)?|twinpair|sibship|household|pedigree|(twin|pair|mother|father)(?=.))(id|no|nr|num|number|code)?$/;

const having = (sheets: Sheet[], name: string) =>
  sheets.filter(({ table }) => findColumn(table, name) !== undefined);

function notFound(
  { participants, sessions }: Sheets,
  { name, role }: VariableRequest,
  dir: string,
) {
  const columns = [...participants, ...sessions].flatMap(({ table }) => table.columns);
  const remedy = suggest(name, [...new Set([...columns, ...(role === '--model' ? QC_NAMES : [])])]);
  if (participants.length > 0) {
    const problem = `${role} names ${quoted(name)}, which is not a column here${sessions.length > 0 ? " or in the sessions' tables" : ''}.`;
    return new BoldhubError('usage', problem, { file: participants[0].table.file, remedy });
  }
  const problem = `${role === '--model' ? 'The model names' : `${role} names`} ${quoted(name)}, which is not a QC column${sessions.length > 0 ? " or in the sessions' tables" : ''}, and there is no participants.tsv here.`;
  return new BoldhubError('missing-input', problem, { file: dir, remedy: GIVE_FILE });
}

/** The tables that a name comes from, or none if it is a QC column. */
function sourceOf(sheets: Sheets, request: VariableRequest, dir: string, warnings: string[]) {
  const { name } = request;
  const [main, others] = [having(sheets.participants, name), having(sheets.sessions, name)];
  const isQuality = QC_NAMES.includes(name);
  if (main.length === 0 && !isQuality) {
    if (sheets.fault || others.length === 0) throw sheets.fault ?? notFound(sheets, request, dir);
    return others;
  }
  const taken = `${name} is taken from ${main[0]?.table.file ?? 'the QC tables'}`;
  if (isQuality && main.length > 0) warnings.push(`${taken}, though the QC tables have it too.`);
  if (others.length > 0)
    warnings.push(`${taken}, though ${others[0].table.file} has it too. To use that, rename it.`);
  return main;
}

function qualityVariable(name: string, isGrouping: boolean): Variable {
  const valueOf: Variable['valueOf'] = ({ quality }) =>
    isGrouping ? quality[name]?.toString() : (quality[name] ?? undefined);
  return { name, isQuality: true, valueOf };
}

function familyHintOf(sheets: Sheet[], asked: string[], known: Known, missingCodes: string[]) {
  for (const { table } of sheets) {
    const name = table.columns.find(
      (column) =>
        NAMES_FAMILIES.test(column.toLowerCase().replace(/[\s_.-]/g, '')) &&
        !asked.some((other) => findColumn({ ...table, columns: [column] }, other)),
    );
    if (name === undefined) continue;
    const source = sheets.filter((sheet) => sheet.table.columns.includes(name));
    const cells = groupBy(cellsOf(source, name, known, missingCodes).cells, ({ sub }) => sub);
    const valueOf: Variable['valueOf'] = ({ entities }) => cells.get(entities.sub)?.[0].text;
    return { name, isQuality: false, valueOf };
  }
  return undefined;
}

/**
 * Finds each variable in the participants' table, the QC tables or the sessions' tables, in that order.
 * @param runs All that have outputs, whatever the filters.
 */
export async function loadVariables(
  bidsDir: string,
  settings: Settings,
  requests: VariableRequest[],
  runs: { entities: Entities }[],
): Promise<Variables> {
  const byName = new Map<string, Variable>();
  const known: Known = new Map();
  for (const [sub, own] of groupBy(runs, ({ entities }) => entities.sub))
    known.set(sub, new Set(own.flatMap(({ entities }) => entities.ses ?? [])));
  const sheets: Sheets = await readSheets(bidsDir, settings.participantsFile, known).catch(
    (error: unknown) => {
      // With no variable to find, the tables are read only for a sign of families.
      if (requests.length > 0 || !(error instanceof BoldhubError)) throw error;
      return { participants: [], sessions: [] };
    },
  );
  const all = [...sheets.participants, ...sheets.sessions];
  const warnings: string[] = [];
  const used = new Set<Sheet>();
  const checkDeclared = () => {
    const name = settings.categorical.find((each) => having(all, each).length === 0);
    if (name !== undefined)
      throw sheets.fault ?? notFound(sheets, { name, role: 'categorical' }, bidsDir);
  };
  for (const [name, own] of groupBy(requests, (request) => request.name)) {
    const isGrouping = own.some((request) => request.isGrouping);
    const source = sourceOf(sheets, own[0], bidsDir, warnings);
    if (source.length + sheets.participants.length > 0) checkDeclared();
    if (source.length === 0) {
      byName.set(name, qualityVariable(name, isGrouping));
      continue;
    }
    const [{ table }] = source;
    const use = {
      isGrouping,
      isInModel: own.some(({ role }) => role === '--model'),
      isDeclared: settings.categorical.some(
        (each) => findColumn(table, each) === findColumn(table, name),
      ),
      codebook: await readCodebook(source, findColumn(table, name) ?? name, warnings),
    };
    const { cells, coded } = cellsOf(source, name, known, settings.missingCodes);
    const values = valuesOf(cells, coded, use, warnings);
    const entries = cells.map((cell, at) => ({ ...cell, value: values[at] }));
    const find = lookupOf(
      entries,
      source.flatMap(({ rows }) => rows),
      known,
      warnings,
    );
    byName.set(name, { name, isQuality: false, valueOf: ({ entities }) => find(entities) });
    for (const sheet of source) used.add(sheet);
  }
  const assumed = [...(requests.length > 0 ? sheets.participants : []), ...used].flatMap(
    ({ table }) => table.warnings,
  );
  return {
    byName,
    files: [...used].map(({ table }) => table.file),
    listed: [...new Set([...used].flatMap(({ rows }) => rows.map(({ sub }) => sub)))],
    familyHint: familyHintOf(all, [...byName.keys()], known, settings.missingCodes),
    warnings: [...new Set([...assumed, ...warnings])],
  };
}
