import type { Descriptor } from 'tapwright/descriptor';
import { blindingKeyFinder, blindPset, type Pset } from 'tapwright/liquid';
import type { Psbt } from 'tapwright/psbt';

// Loaded only for a payment on Liquid.

export { blindFunding } from 'tapwright/liquid';

/** The wallet's turn at blinding a PSET that was made elsewhere. */
export function blindWith(psbt: Psbt, descriptor: Descriptor): Promise<Psbt> {
  return blindPset(psbt as Pset, blindingKeyFinder({ descriptors: [descriptor] }, psbt.network));
}
