import type { PsbtEntry } from 'tapwright/psbt';

/** The types of BIP 375 and 376, which the library holds among the unknown. A silent payment has no payee without them. */
export const SILENT_TYPES = { global: [0x07, 0x08], input: [0x1d, 0x1e, 0x1f, 0x20], output: [0x09, 0x0a] };

export const ofTypes = (types: readonly number[], entries: readonly PsbtEntry[] = []): PsbtEntry[] =>
  entries.filter(({ key: [type = -1] }) => types.includes(type));
