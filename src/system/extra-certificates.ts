// Where NODE_EXTRA_CA_CERTS is set, Node 20 reads those certificates as it starts, which takes longer than all the rest
// of its start. The launcher trusts only its job's own certificate, so the `rankwise` command hides the variable from
// Node, and the launcher puts it back for the programs that it starts.

/** A line of shell. What NODE_OPTIONS preloads might need the certificates. */
export const HIDE_CERTIFICATES_SCRIPT =
  '[ -n "$NODE_OPTIONS" ] || [ -z "$NODE_EXTRA_CA_CERTS" ] || ' +
  'export RANKWISE_HIDDEN_CA_CERTS="$NODE_EXTRA_CA_CERTS" NODE_EXTRA_CA_CERTS=';

export function restoreCertificates(env: NodeJS.ProcessEnv): void {
  if (env.RANKWISE_HIDDEN_CA_CERTS) env.NODE_EXTRA_CA_CERTS = env.RANKWISE_HIDDEN_CA_CERTS;
  delete env.RANKWISE_HIDDEN_CA_CERTS;
}
