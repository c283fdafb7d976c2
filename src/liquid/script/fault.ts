import { ScriptFault } from '../../interpreter/fault.ts';

/** The script errors that Elements adds to Core's. */
const ELEMENTS_ERRORS = {
  SHA2_CONTEXT_LOAD: 'The item is not a SHA-256 context.',
  SHA2_CONTEXT_WRITE: 'The message would be longer than SHA-256 allows.',
  INTROSPECT_INDEX_OUT_OF_BOUNDS: 'The transaction has no input or output at that index.',
  EXPECTED_8BYTES: 'A 64-bit operand must be 8 bytes.',
  ARITHMETIC64: 'The number cannot be converted.',
  ECMULTVERIFYFAIL: 'The equation between the points does not hold.',
  SIMPLICITY_WRONG_LENGTH: 'A Simplicity spend takes a witness, a program and a 32-byte commitment.',
} as const;

export function elementsFault(code: keyof typeof ELEMENTS_ERRORS, why?: string): ScriptFault {
  return new ScriptFault(code, ELEMENTS_ERRORS[code], why);
}
