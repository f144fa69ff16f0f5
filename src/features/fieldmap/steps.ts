import { field } from '../../workflow/field.js';

/** A value file of the run's `FieldMap`. */
export const FIELD_MAP = { fieldMap: field.file() };
