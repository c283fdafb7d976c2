import type { Descriptor } from '../descriptor/descriptor.ts';
import type { ScriptSearch } from '../descriptor/locate.ts';
import type { SecretDescriptor } from '../descriptor/parse.ts';

/** Accepts a public or a secret descriptor. Private keys are used only to derive a hardened wildcard. */
export type UpdatingDescriptor = Descriptor | SecretDescriptor;

export type DescriptorSearch = Pick<ScriptSearch, 'range'>;
