packages:
  - packages/*
  - apps/*
  - examples
  - tools/*

catalog:
  "@huggingface/transformers": ^4.3.2
  "@webgpu/types": ^0.1.74
  assemblyscript: ~0.28.20
  decimal.js: ^10.6.0
  deno: ^2.9.6
  esbuild: ^0.28.2
  fast-check: ^4.3.0
  node-addon-api: ^8.9.2
  node-api-headers: ^1.9.0
  playwright-core: ^1.64.1
  typescript: ~7.0.0
  vite: ^8.3.4
  vitest: ~4.1.12
  webgpu: ^0.6.2

# transformers.js would bring second copies of these, at hundreds of megabytes.
overrides:
  "@huggingface/transformers>onnxruntime-node": 1.31.1
  "@huggingface/transformers>onnxruntime-web": 1.31.1
  # These are for npm alone: see tools/setup/src/git-install.ts.
  "softmax-monorepo>@softmax/core": "-"
  "softmax-monorepo>@softmax/cpu-native": "-"
  "softmax-monorepo>@softmax/wasm-simd": "-"
  "softmax-monorepo>@softmax/webgpu": "-"
  # The versions of the root's development tools. In an install from git, npm would fetch every one
  # that package.json gives a version, before pnpm fetches it again. So that file has placeholders.
  "softmax-monorepo>@biomejs/biome": ~2.6.11
  "softmax-monorepo>@types/node": ^20.19.0
  "softmax-monorepo>@webgpu/types": "catalog:"
  "softmax-monorepo>cross-env": ^10.1.0
  "softmax-monorepo>knip": ^6.56.0
  "softmax-monorepo>tsx": ^4.20.0
  "softmax-monorepo>turbo": ~2.11.14
  "softmax-monorepo>typescript": "catalog:"
  "softmax-monorepo>vite": "catalog:"
  "softmax-monorepo>vitest": "catalog:"

# These packages work as installed; their install scripts only check or download extras.
ignoredBuiltDependencies:
  - core-js
  - deno
  - esbuild
  - onnxruntime-node
  - protobufjs
  - sharp
  - webgpu
