import { generateKeyPairSync, sign, X509Certificate } from 'node:crypto';

function der(tag, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const { length } = body;
  const size = length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : [0x82, length >> 8, length & 0xff];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}

/** A new key with a self-signed certificate (RFC 5280), as a TLS server takes them. */
export function selfSigned(commonName = 'localhost') {
  const { publicKey, privateKey } = generateKeyPairSync('ed25519');
  const ed25519 = der(0x30, der(6, [43, 101, 112]));
  const name = der(0x30, der(0x31, der(0x30, der(6, [85, 4, 3]), der(0x0c, commonName))));
  const validity = der(0x30, der(0x17, '200101000000Z'), der(0x18, '99991231235959Z'));
  const signed = der(
    0x30,
    der(2, [1]),
    ed25519,
    name,
    validity,
    name,
    publicKey.export({ type: 'spki', format: 'der' }),
  );
  const certificate = new X509Certificate(der(0x30, signed, ed25519, der(3, [0], sign(null, signed, privateKey))));
  const key = privateKey.export({ type: 'pkcs8', format: 'pem' });
  return { key, cert: certificate.toString(), fingerprint: certificate.fingerprint256 };
}
