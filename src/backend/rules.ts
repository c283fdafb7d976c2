import { bitcoinChain } from '../bitcoin/chain.ts';
import { TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import type { Transaction } from '../chain/shapes.ts';
import { BITCOIN_BACKEND } from './bitcoin-rules.ts';
import type { BackendRules } from './shapes.ts';

export function backendRules<T extends Transaction>(network: Network<T>): BackendRules<T> {
  const { backend, readBlock } = network.chain;
  if (backend) return backend;
  if (readBlock === (bitcoinChain.readBlock as unknown)) return BITCOIN_BACKEND as unknown as BackendRules<T>;
  throw new TapwrightError('unsupported-network', `No backend can read the blocks of ${network.name}.`, {
    hint: 'Backends serve Bitcoin, Liquid and their test networks.',
  });
}
