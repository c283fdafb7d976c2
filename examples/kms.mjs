// A wallet whose key stays in a cloud KMS or an HSM, which signs only digests. Run: node kms.mjs
import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { parseDescriptor, regtest, toHex } from 'tapwright';
import { Sandbox } from 'tapwright/backend';
import { encodeEcdsaSignature, PrivateKey, publicKeyFromSpki, signEcdsa } from 'tapwright/keys';
import { signPsbtWith } from 'tapwright/psbt';
import { Wallet } from 'tapwright/wallet';

// Replace this with your provider's client. On AWS, make an ECC_SECG_P256K1 key, and call GetPublicKey and Sign.
// Sign takes ECDSA_SHA_256 and the MessageType DIGEST, so that the digest is not hashed again.
const kms = standInKms();

// A KMS that signs only ECDSA needs a segwit v0 descriptor, because taproot takes Schnorr signatures.
const publicKey = publicKeyFromSpki(await kms.getPublicKey());
const descriptor = parseDescriptor(`wpkh(${toHex(publicKey)})`, regtest);

const backend = new Sandbox(regtest);
const wallet = await Wallet.create(descriptor, { backend });
const { address } = await wallet.receive();
await backend.faucet(address, 30_000n);
await backend.faucet(address, 30_000n);
backend.mine();
await wallet.sync();

const to = 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080';
const { psbt, fee } = await wallet.pay({ payments: [{ to, amount: 50_000n }] });

// The KMS signs whatever it is sent, so these options keep it to the wallet's own inputs.
// With cosigners, `publicKeys` keeps it from being asked for their signatures too.
// Each answer is verified, and a high S, which nodes do not relay, is made low.
const checks = { descriptors: [descriptor], requireDescriptor: true, publicKeys: [publicKey] };
const signed = await signPsbtWith(psbt, ({ digest }) => kms.sign(digest), checks);
await wallet.broadcast(signed.psbt);
backend.mine();
await wallet.sync();
assert.equal(wallet.balance().confirmed, 10_000n - fee);
console.log(`confirmed: ${signed.signedInputs.length} inputs, with ${wallet.balance().confirmed} sats of change`);

/** Answers as a KMS does: with an X.509 public key, and with DER signatures whose S may be high or low. */
function standInKms() {
  const ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;
  const pair = generateKeyPairSync('ec', { namedCurve: 'secp256k1' });
  const key = new PrivateKey(Buffer.from(String(pair.privateKey.export({ format: 'jwk' }).d), 'base64url'));
  let high = false;
  return {
    getPublicKey: async () => pair.publicKey.export({ type: 'spki', format: 'der' }),
    /** @param {Uint8Array} digest */
    async sign(digest) {
      const signature = signEcdsa(digest, key);
      high = !high;
      console.log(`the KMS signs with a ${high ? 'high' : 'low'} S: ${toHex(digest)}`);
      // The last byte is Bitcoin's sighash type, which a KMS does not add.
      return encodeEcdsaSignature({ ...signature, s: high ? ORDER - signature.s : signature.s }).slice(0, -1);
    },
  };
}
