import { readFileSync } from 'node:fs';
import Ajv from 'ajv';
import { TOP } from './shell.mjs';

/** The shipped schemas leave room for later fields. Here a field that they do not describe is an error. */
function closed(_, value) {
  return value?.properties ? { ...value, additionalProperties: false } : value;
}

export function schemaOf(name) {
  return JSON.parse(readFileSync(`${TOP}schemas/${name}-v1.json`, 'utf8'), closed);
}

/** Parses a document, and throws unless it is valid. */
export function validated(name, text) {
  const ajv = new Ajv({ strict: true });
  const document = JSON.parse(text);
  if (!ajv.validate(schemaOf(name), document)) throw new Error(`${ajv.errorsText()} in ${text}`);
  return document;
}
