repo:
  namespace: idrpack
  api: v2.0
