import { createRequire } from 'node:module';
import { type Derivation, eachIndex, type Setup, type Work } from '../work.ts';

// Its ES module build imports WebAssembly, which Node 20 does only behind a flag.
const { address, BIP32, Descriptor }: typeof import('@bitgo/wasm-utxo') = createRequire(import.meta.url)(
  '@bitgo/wasm-utxo',
);

/** The descriptor starts at the shared parent, which would otherwise be derived again for each address. */
function derive(input: Derivation, describe: (keys: string[]) => string): Work {
  return (lap) => {
    const keys = input.xpubs.map((xpub) => `${BIP32.fromBase58(xpub).derive(0).toBase58()}/*`);
    const descriptor = Descriptor.fromString(describe(keys), 'derivable');
    return eachIndex(input, lap, (index) => {
      const output = descriptor.atDerivationIndex(index);
      const script = output.scriptPubkey();
      output.free();
      return address.fromOutputScriptWithCoin(script, 'btc');
    });
  };
}

export const deriveWsh: Setup<Derivation> = (input) => derive(input, (keys) => `wsh(sortedmulti(2,${keys}))`);
export const deriveTr: Setup<Derivation> = (input) => derive(input, (keys) => `tr(${keys[0]})`);
