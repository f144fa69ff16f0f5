import { field } from '../../workflow/field.js';

/** A value file of the participant's `Anatomy`. */
export const ANATOMY_DATA = { anatomy: field.file() };
