// Parses, checks, encodes, decodes and satisfies Miniscript (BIP 379), for Bitcoin and Liquid alike.
export { analyzeMiniscript, type MiniscriptAnalysis } from './analysis.ts';
export { createMiniscript, type MiniscriptOptions } from './create.ts';
export { type DecodeMiniscriptOptions, decodeMiniscript } from './decode.ts';
export { encodeMiniscript } from './encode.ts';
export { formatMiniscript } from './format.ts';
export {
  type Fragment,
  foldMiniscript,
  type HashKind,
  type Miniscript,
  type MiniscriptContext,
  mapMiniscript,
  miniscriptFragments,
  miniscriptKeys,
  type Translation,
} from './fragment.ts';
export { enforcesTemplates } from './limits.ts';
export type { MeasureOptions } from './measure.ts';
export { parseMiniscript } from './parse.ts';
export type { WorstCase } from './safety.ts';
export { type Satisfaction, type SatisfactionProvider, type SatisfyOptions, satisfyMiniscript } from './satisfy.ts';
export type { MiniscriptFault } from './validate.ts';
