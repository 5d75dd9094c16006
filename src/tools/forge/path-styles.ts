/**
 * How a forge spells a repository's path over SSH and on the web. A path here has no leading slash, and may be only
 * the start of one, such as an owner's.
 */
export interface PathStyle {
  /** Whether `NAME` and `NAME.git` are one repository. */
  takesSuffix: boolean;
  /** Whether even the `host:path` form is percent-encoded. */
  isEncoded: boolean;
  /** The fewest parts that a repository's SSH path has. */
  depth: number;
  toSsh(webPath: string, webHost: string): string;
  /** The SSH path for one that a person typed, in either form. */
  fromEither(path: string, host: string): string;
  /** Each spelling as `[USER@]HOST/PATH`, the usual one first. */
  toWeb(sshPath: string, webHost: string): string[];
  /** Whether whatever follows this start of a web path follows unchanged over SSH. git can rewrite only such a start. */
  keepsRest(webPath: string, webHost: string): boolean;
}

export const USUAL_PATHS: PathStyle = {
  takesSuffix: true,
  isEncoded: false,
  depth: 2,
  toSsh: (path) => path,
  fromEither: (path) => path,
  toWeb: (path, host) => [`${host}/${path}`],
  keepsRest: () => true,
};

export const SOURCEHUT_PATHS: PathStyle = {
  ...USUAL_PATHS,
  takesSuffix: false,
  // Every owner's name starts with one, which people leave out.
  fromEither: (path) => path.replace(/^(?=[^~])/, "~"),
};

/** Azure's older web host, which names the organization. */
export const AZURE_ORGANIZATION_HOST = /^(?!vs-ssh\.)([a-z0-9-]+)\.visualstudio\.com$/i;

function fromOrganization(path: string, host: string): string {
  const organization = AZURE_ORGANIZATION_HOST.exec(host)?.[1];
  return organization ? `${organization}/${path.replace(/^DefaultCollection(\/|$)/i, "")}` : path;
}

/** `v3/ORG/PROJECT/REPO` is `ORG/PROJECT/_git/REPO`, or `ORG/_git/REPO` where the two names are the same. */
export const AZURE_PATHS: PathStyle = {
  takesSuffix: false,
  isEncoded: true,
  depth: 4,
  toSsh(path, host) {
    const full = fromOrganization(path, host).replace(/^([^/]+)\/_git\/([^/]+)/, "$1/$2/_git/$2");
    return `v3/${full.replace(/\/_git(?=\/|$)/, "")}`;
  },
  fromEither: (path, host) => (path.startsWith("v3/") ? path : AZURE_PATHS.toSsh(path, host)),
  toWeb(path, host) {
    const [, organization, below = ""] = /^v3\/([^/]+)(.*)$/s.exec(path) ?? [];
    if (!organization) return [];
    const rest = below.replace(/^(\/[^/]+)\//, "$1/_git/");
    const [, project, repository] = below.toLowerCase().split("/");
    const rests = project && project === repository ? [rest, rest.replace(/^\/[^/]+/, "")] : [rest];
    const older = `${organization}.visualstudio.com`;
    const roots = [
      `${host}/${organization}`,
      `${organization}@${host}/${organization}`,
      older,
      `${older}/DefaultCollection`,
    ];
    return rests.flatMap((each) => roots.map((root) => root + each));
  },
  keepsRest: (path, host) => /^[^/]+\/[^/]+\/_git\//.test(fromOrganization(path, host)),
};
