import { webcrypto } from 'node:crypto';

/** A job's private key and its certificate, in PEM. The certificate is the only one that the job trusts. */
export interface TlsKeys {
  key: string;
  certificate: string;
}

const YEAR_MS = 365 * 24 * 3600 * 1000;

/** Makes a key and a self-signed certificate for `serverName`. They live in memory, for one job. */
export async function createTlsKeys(serverName: string): Promise<TlsKeys> {
  await import('reflect-metadata');
  const x509 = await import('@peculiar/x509');
  const crypto = webcrypto as Crypto;
  const algorithm = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
  const keys = await crypto.subtle.generateKey(algorithm, true, ['sign', 'verify']);
  const certificate = await x509.X509CertificateGenerator.createSelfSigned(
    {
      name: `CN=${serverName}`,
      // The key dies with the job, so the dates have only to allow for hosts whose clocks are wrong.
      notBefore: new Date(0),
      notAfter: new Date(Date.now() + 20 * YEAR_MS),
      signingAlgorithm: algorithm,
      keys,
      extensions: [new x509.SubjectAlternativeNameExtension([{ type: 'dns', value: serverName }])],
    },
    crypto,
  );
  return {
    key: x509.PemConverter.encode(await crypto.subtle.exportKey('pkcs8', keys.privateKey), 'PRIVATE KEY'),
    certificate: certificate.toString('pem'),
  };
}
