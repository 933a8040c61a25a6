package exact

func (s *Sum) IsNarrow() bool { return s.isNarrow() }
