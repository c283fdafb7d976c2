import type { Descriptor } from '../descriptor/descriptor.ts';
import type { ScriptSearch } from '../descriptor/locate.ts';
import type { SecretDescriptor } from '../descriptor/parse.ts';

/** Its secrets matter only where a wildcard is hardened. */
export type UpdatingDescriptor = Descriptor | SecretDescriptor;

export type DescriptorSearch = Pick<ScriptSearch, 'range'>;
