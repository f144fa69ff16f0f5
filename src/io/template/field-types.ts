import type { FieldValue } from './fill.js';
import type { Scalar } from './python-format.js';

type Before<Text, End extends string> = Text extends `${infer Head}${End}${string}` ? Head : Text;

/** Each field of a template with its keys, such as `scan.id`; `parseTemplate` for the compiler. */
type Heads<Text, Found = never> = Text extends `${string}{${infer Rest}`
  ? Rest extends `${'{' | '?'}${infer After}`
    ? Heads<After, Found>
    : Heads<Rest, Found | Before<Before<Before<Rest, '}'>, ':'>, '!'>>
  : Found;

type NameOf<Head> = Before<Before<Head, '.'>, '['> & string;

/** The fields of templates. If the compiler does not know their text, any name will do. */
export type TemplateFields<Text extends string> = string extends Text
  ? Record<string, FieldValue>
  : { [Name in NameOf<Heads<Text>>]?: Name extends Heads<Text> ? Scalar | null : FieldValue };
