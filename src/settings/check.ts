import { BoldhubError } from '../errors/boldhub-error.js';
import { suggest } from '../errors/suggestion.js';
import { isMapping } from '../formats/json.js';
import { checkValue, show, type Origin } from './check-value.js';
import { takesList, type OptionDeclaration } from './options/declaration.js';
import { OPTIONS } from './options/index.js';
import { checkStrategies } from './strategies/check.js';

function unknownKey(key: string, known: string[], file: string | undefined): BoldhubError {
  const lastPart = (name: string) => name.slice(name.lastIndexOf('.') + 1);
  const misplaced = known.find((name) => lastPart(name) === lastPart(key));
  const remedy = misplaced ? `Did you mean "${misplaced}"?` : suggest(key, known);
  return new BoldhubError('usage', `There is no setting ${show(key)}.`, { file, remedy });
}

/** Checks one source of settings. Returns the checked values by their options' keys. */
export function checkSettings(input: unknown, origin: Origin): Map<string, unknown> {
  const { file } = origin;
  const keys = OPTIONS.filter(({ flagOnly }) => !(flagOnly && file)).map(({ key }) => key);
  const sections = keys.filter((key) => key.includes('.')).map((key) => key.split('.')[0]);
  const values = new Map<string, unknown>();

  const visit = (mapping: unknown, section?: string) => {
    if (mapping === null || mapping === undefined) return;
    if (!isMapping(mapping)) {
      const problem = `${section ? `${section}: found` : 'Found'} ${show(mapping)}`;
      throw new BoldhubError('usage', `${problem}, but expected settings as "key: value".`, {
        file,
      });
    }
    for (const [name, value] of Object.entries(mapping)) {
      const key = section ? `${section}.${name}` : name;
      const option = OPTIONS.find((candidate) => candidate.key === key);
      if (sections.includes(key)) visit(value, key);
      else if (!option) throw unknownKey(key, [...keys, ...new Set(sections)], file);
      else if (option.flagOnly && file) {
        const remedy = `Give it as ${option.flag}.`;
        throw new BoldhubError('usage', `A config file cannot set "${key}".`, { file, remedy });
      } else if (values.has(key)) {
        throw new BoldhubError('usage', `${key} is set twice.`, { file, remedy: 'Keep one.' });
      } else if (!isUnset(option, value)) {
        const checked = checkValue(option, value, origin);
        values.set(key, option.type.kind === 'strategies' ? checkStrategies(value, file) : checked);
      }
    }
  };
  visit(input);
  return values;
}

/** A blank value counts as unset only for an option that may be absent. A blank `highPass:` is refused. */
function isUnset(option: OptionDeclaration, value: unknown): boolean {
  if (value !== null) return value === undefined;
  if (takesList(option)) return false;
  return option.default === undefined || typeof option.default === 'object';
}
