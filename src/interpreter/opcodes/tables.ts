import type { Handlers } from '../rules.ts';
import { arithmeticHandlers } from './arithmetic.ts';
import { controlHandlers } from './control.ts';
import { hashHandlers } from './hashes.ts';
import { lockHandlers } from './locks.ts';
import { ecdsaHandlers, schnorrHandlers } from './signatures.ts';
import { stackHandlers } from './stack.ts';

const common: Handlers = {
  ...controlHandlers,
  ...stackHandlers,
  ...arithmeticHandlers,
  ...hashHandlers,
  ...lockHandlers,
};

// Core's opcodes, which a chain extends with its own.
export const coreHandlers: Handlers = { ...common, ...ecdsaHandlers };
export const coreTapscriptHandlers: Handlers = { ...common, ...schnorrHandlers };
