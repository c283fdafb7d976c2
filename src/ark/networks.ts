import { bitcoinNetworks } from '../bitcoin/networks.ts';
import { TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';

const PREFIXES: Readonly<Record<string, string>> = {
  bitcoin: 'ark',
  testnet: 'tark',
  testnet4: 'tark',
  signet: 'tark',
  mutinynet: 'tark',
  regtest: 'tark',
};

/** The networks that Ark servers run on. */
export const arkNetworks: readonly Network[] = bitcoinNetworks.filter(({ name }) => name in PREFIXES);

/** What a network's Ark addresses start with. A network without Ark is refused. */
export function arkPrefix({ name }: Network): string {
  if (Object.hasOwn(PREFIXES, name)) return PREFIXES[name] as string;
  throw new TapwrightError('wrong-network', `Ark does not run on ${name}.`, {
    hint: `Use one of: ${Object.keys(PREFIXES).join(', ')}.`,
  });
}
