/** The name in a job's certificate, which serves all its hosts. */
export const TLS_NAME = 'rankwise';
