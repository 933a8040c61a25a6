package exact

func (s *Sum) IsSmall() bool { return s.isSmall() }
