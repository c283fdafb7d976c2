import { TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { classifyScript } from '../script/templates.ts';
import type { ChainDetails } from './chains/details.ts';

/** By chain name. Each loads on first need. */
const DETAILS: Readonly<Record<string, () => Promise<{ readonly details: ChainDetails }>>> = {
  bitcoin: () => import('./chains/bitcoin.ts'),
  liquid: () => import('./chains/liquid.ts'),
  stratis: () => import('./chains/stratis.ts'),
  bitcoinpay: () => import('./chains/bitcoinpay.ts'),
};

export async function chainDetails({ chain }: Network): Promise<ChainDetails> {
  const load = DETAILS[chain.name];
  if (load) return (await load()).details;
  throw new TapwrightError('unknown-network', `Data of ${chain.name} cannot be explained.`);
}

/** The shared name of a script's kind, or else the chain's own. */
export async function scriptTypeOn(script: Uint8Array, network: Network): Promise<string> {
  const { type } = classifyScript(script);
  return type === 'nonstandard' ? ((await chainDetails(network)).scriptType?.(script) ?? type) : type;
}
