export { analyzeMiniscript, type MiniscriptAnalysis } from './analysis.ts';
export { createMiniscript, type MiniscriptOptions } from './create.ts';
export { decodeMiniscript } from './decode.ts';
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
} from './fragment.ts';
export { enforcesTemplates } from './limits.ts';
export { parseMiniscript } from './parse.ts';
export { type Satisfaction, type SatisfactionProvider, satisfyMiniscript } from './satisfy.ts';
