# The method settings of both processors; `processor config` prints every key with its default.
# After a change: docker compose up -d --force-recreate processor-1 processor-2
baseline:
  method: xm2023
deviation:
  language: es
