# RL Zoo's settings for a short run. docs/own-agent.md gives the commands.
ReservationAdmission-v0:
  policy: MlpPolicy
  n_timesteps: 20000
  n_envs: 8
  n_steps: 128
  batch_size: 256
  normalize: true
