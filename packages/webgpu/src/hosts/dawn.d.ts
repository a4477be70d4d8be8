// Declares the one function that this backend calls in the optional `webgpu` package. With this
// declaration, an install from git can build the backend without downloading that package's native
// library, Dawn, which is over 100 MB.

declare module 'webgpu' {
  export function create(options: string[]): GPU;
}
