import { testnet } from 'tapwright/bitcoin';
import { fromBase58Check, hash160, toBase58Check, toHex } from 'tapwright/bytes';
import { derivePath, formatXprv, formatXpub, keyFingerprint, masterKeyFromSeed, parsePath } from 'tapwright/keys';
import { signMessage } from 'tapwright/message';
import { p2pkhScript } from 'tapwright/script';

/** A signing device on testnet. `key` is its account for multisig in P2WSH (BIP 48). */
export function device(seed) {
  const master = masterKeyFromSeed(new Uint8Array(32).fill(seed), testnet.curve);
  const fingerprint = toHex(keyFingerprint(master.publicKey));
  const xpub = (path) => formatXpub(derivePath(master, parsePath(path), testnet.curve), testnet);
  const at = (path) => `[${fingerprint}${path.slice(1)}]${xpub(path)}`;
  const vpub = (path) =>
    toBase58Check(Uint8Array.of(0x02, 0x57, 0x54, 0x83, ...fromBase58Check(xpub(path)).subarray(4)));
  // As Coldcard's firmware writes its ccxp file.
  const ccxp = {
    p2sh_deriv: 'm/45h',
    p2sh: xpub('m/45h'),
    p2wsh_deriv: 'm/48h/1h/0h/2h',
    p2wsh: vpub('m/48h/1h/0h/2h'),
    p2wsh_desc: `wsh(sortedmulti(M,${at('m/48h/1h/0h/2h')}/0/*,...))`,
    account: '0',
    xfp: fingerprint.toUpperCase(),
  };
  /** A key record of BIP 129. `scriptOf` gives the script that the account's key signs for. */
  const record = (description = 'My key', format = 'legacy', scriptOf = (key) => p2pkhScript(hash160(key))) => {
    const { privateKey, publicKey } = derivePath(master, parsePath('m/48h/1h/0h/2h'), testnet.curve);
    const message = `BSMS 1.0\n00\n${at('m/48h/1h/0h/2h').replaceAll(/(\d)h(?=[/\]])/g, "$1'")}\n${description}`;
    return `${message}\n${signMessage({ address: scriptOf(publicKey), message }, privateKey, testnet, { format })}`;
  };
  return { record, fingerprint, xpub, vpub, at, ccxp, key: at('m/48h/1h/0h/2h'), xprv: formatXprv(master, testnet) };
}
