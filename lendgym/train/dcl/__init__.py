"""Deep Controlled Learning: policy iteration with rollouts for labels and a network as classifier.

After Temizöz, Imdahl, Dijkman, Lamghari-Idrissi and van Jaarsveld, "Deep Controlled Learning for
Inventory Control" (arXiv 2011.15122). `DclPreset` says where this departs from it.
"""
